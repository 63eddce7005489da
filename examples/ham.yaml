name: HAM on MNIST
data: { source: mnist, clients: 100 }
model: mlp
method: ham
rounds: 60
evaluateEvery: 5
