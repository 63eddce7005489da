name: FedSep sub-models on MNIST
data: { source: mnist, clients: 100 }
method: fedsep-sub
rounds: 50
evaluateEvery: 5
