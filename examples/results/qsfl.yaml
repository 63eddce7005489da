name: QSFL on FEMNIST
data: { source: ./femnist, partition: natural, clients: 36 }
model: cnn-qsfl
rounds: 150
clientsPerRound: 36
local: { epochs: 1, batchSize: 10, optimizer: adam, learningRate: 0.003 }
compare:
  target: 0.65
  stopAtTarget: true
  variants:
    FedAvg: {}
    QSFL: { method: qsfl }
    QSFL strongest: { method: { name: qsfl, acceptShare: 0.5, density: 0.1 } }
