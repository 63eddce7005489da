name: Lookahead on MNIST
data: { source: mnist, clients: 100 }
model: mlp
method: lookahead
rounds: 60
local: { learningRate: 0.3 }
evaluateEvery: 5
