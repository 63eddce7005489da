name: SparseOpt on MNIST
data: { source: mnist, clients: 100 }
model: cnn-bn
method: sparseopt
rounds: 40
evaluateEvery: 5
