name: CSER on MNIST
data: { source: mnist, clients: 8 }
method: { name: cser, compression: 256 }
rounds: 30
local: { steps: 64, batchSize: 16, learningRate: 0.02, momentum: 0.9 }
evaluateEvery: 3
