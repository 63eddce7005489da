name: FedSep on MNIST
data: { source: mnist, clients: 100 }
method: fedsep
rounds: 50
evaluateEvery: 5
