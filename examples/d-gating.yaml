name: D-Gating on MNIST
data: { source: mnist, clients: 20 }
model: mlp
method: d-gating
rounds: 100
clientsPerRound: 4
local: { learningRate: 0.05, momentum: 0.9, rateDecay: 0.97 }
evaluateEvery: 5
