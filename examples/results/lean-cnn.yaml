name: Lean with a CNN
data: { source: ./fashion-mnist, partition: dirichlet, alpha: 0.3, clients: 100 }
model: cnn
rounds: 300
evaluateEvery: 4
compare:
  target: 0.8
  stopAtTarget: true
  variants:
    FedAvg: {}
    Lean: { method: lean }
