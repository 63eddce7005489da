name: Lean with 1,000 clients
data: { source: ./fashion-mnist, partition: dirichlet, alpha: 0.3, clients: 1000 }
rounds: 800
evaluateEvery: 10
compare:
  target: 0.78
  stopAtTarget: true
  variants:
    FedAvg: {}
    Lean: { method: lean }
