name: Every method tuned, with regular clients
data: { source: ./fashion-mnist, partition: dirichlet, alpha: 0.3, clients: 100 }
model: mlp
rounds: 200
clientsPerRound: 10
local: { epochs: 10, batchSize: 32, learningRate: 0.1 }
evaluateEvery: 2
compare:
  target: 0.84
  stopAtTarget: true
  variants:
    FedAvg: {}
    Half precision: { method: fedavg-half }
    8 bits: { method: fedavg-8bit }
    STC: { method: { name: stc, density: 0.003 } }
    GlueFL with equal weights:
      { method: { name: gluefl, unbiased: false, density: 0.1 }, local: { learningRate: 0.05 } }
    QSFL: { method: { name: qsfl, acceptShare: 1, segments: 1, density: 0.1 } }
    FedMRNS: { method: { name: fedmrns, reach: 4 }, local: { learningRate: 0.05 } }
    Lean: { method: { name: lean, serverRate: 0.2, uploadBits: 3, stepBits: 6 } }
