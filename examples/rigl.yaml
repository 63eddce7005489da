name: RigL on MNIST
data: { source: mnist, clients: 100 }
model: mlp
method: rigl
rounds: 100
local: { learningRate: 0.5 }
evaluateEvery: 5
