name: Lean with 2 clients
data: { source: ./fashion-mnist, partition: dirichlet, alpha: 0.3, clients: 2 }
rounds: 40
compare:
  target: 0.84
  stopAtTarget: true
  variants:
    FedAvg: {}
    Lean: { method: lean }
