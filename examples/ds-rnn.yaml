name: DS-RNN on MNIST
data: { source: mnist, clients: 40 }
model: mlp
method: ds-rnn
rounds: 50
clientsPerRound: 4
local: { optimizer: adam, learningRate: 0.005 }
evaluateEvery: 5
