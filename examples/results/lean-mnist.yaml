name: Lean on MNIST
data: { source: mnist, partition: dirichlet, alpha: 0.3, clients: 100 }
rounds: 400
evaluateEvery: 2
compare:
  target: 0.95
  stopAtTarget: true
  variants:
    FedAvg: {}
    Lean: { method: lean }
