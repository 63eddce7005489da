name: NeuroTrails on MNIST
data: { source: mnist, clients: 100 }
model: mlp
method: neurotrails
rounds: 100
evaluateEvery: 5
