name: RigL on MNIST
data: { source: mnist, clients: 100 }
model: mlp
method: rigl
rounds: 100
evaluateEvery: 5
