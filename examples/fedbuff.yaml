name: FedBuff on MNIST
data: { source: mnist, clients: 100 }
method: fedbuff
rounds: 150
evaluateEvery: 5
