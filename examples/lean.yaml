name: Lean on MNIST
data: { source: mnist, partition: dirichlet, alpha: 0.3, clients: 100 }
model: mlp
method: lean
rounds: 100
clientsPerRound: 10
local: { epochs: 1, batchSize: 32, learningRate: 0.1 }
evaluateEvery: 5
