name: SparseProp on MNIST
data: { source: mnist, clients: 100 }
model: mlp
method: sparseprop
rounds: 100
evaluateEvery: 5
