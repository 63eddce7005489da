# The noise and the clipping norm follow from the budget, the rounds and the sampling rate.
name: Differentially private MNIST
data: { source: mnist, clients: 1000 }
model: table-mlp
method: dp-fedavg
rounds: 50
clientsPerRound: 100
minClients: 1000
evaluateEvery: 2
