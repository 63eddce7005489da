name: Shuffled blocks on MNIST
data: { source: mnist, clients: 100 }
model: mlp
method: shuffled-blocks
rounds: 100
evaluateEvery: 5
