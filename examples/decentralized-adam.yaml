name: Decentralised Adam on MNIST
data: { source: mnist, clients: 8 }
model: table-mlp # the whole model travels at every step
method: { name: decentralized-adam, topology: ring, window: 4 }
rounds: 20
local: { steps: 50, batchSize: 8, learningRate: 0.005 }
evaluateEvery: 2
