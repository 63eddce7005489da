name: SPARTA on MNIST
data: { source: mnist, clients: 4 }
method: sparta
rounds: 40
local: { steps: 50 }
evaluateEvery: 4
