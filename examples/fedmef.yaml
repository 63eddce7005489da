name: FedMef on MNIST
data: { source: mnist, clients: 100 }
model: cnn
method: fedmef
rounds: 30
local: { learningRate: 0.1, rateDecay: 0.98 }
evaluateEvery: 5
