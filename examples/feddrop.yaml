name: FedDrop on MNIST
data: { source: mnist, clients: 100 }
model: cnn
method: feddrop
rounds: 40
evaluateEvery: 5
