name: Lean against FedAvg on Fashion-MNIST
data: { source: ./fashion-mnist, partition: dirichlet, alpha: 0.3, clients: 100 }
model: mlp
rounds: 400
clientsPerRound: 10
local: { epochs: 1, batchSize: 32, learningRate: 0.1 }
evaluateEvery: 2
compare:
  seeds: [1, 2, 3, 4, 5]
  target: 0.84
  variants:
    FedAvg: {}
    Lean: { method: lean }
