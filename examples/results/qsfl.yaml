name: QSFL on FEMNIST, as in its paper
data: { source: ./femnist, partition: natural, clients: 36 }
model: cnn-qsfl
rounds: 20
clientsPerRound: 36
local: { epochs: 10, batchSize: 10, optimizer: adam, learningRate: 0.001 }
compare:
  seeds: [1, 2, 3]
  target: 0.65
  window: 1
  stopAtTarget: true
  variants:
    FedAvg: {}
    QSFL: { method: { name: qsfl, send: weights } }
    QSFL sending deltas: { method: qsfl }
    QSFL strongest: { method: { name: qsfl, send: weights, acceptShare: 0.5, density: 0.1 } }
