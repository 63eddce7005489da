name: A routed LSTM against one that reads every channel
data: { source: mnist, clients: 40 }
rounds: 50
clientsPerRound: 4
local: { optimizer: adam, learningRate: 0.005 }
evaluateEvery: 2
compare:
  variants:
    Dense: { method: { name: ds-rnn, sparsity: 0 } }
    DS-RNN: { method: ds-rnn }
