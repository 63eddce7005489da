name: 2:4 training on MNIST
data: { source: mnist, clients: 100 }
model: cnn
method: fully-sparse-training
rounds: 30
evaluateEvery: 5
