name: GlueFL on phones, near its paper
data: { source: ./fashion-mnist, partition: dirichlet, alpha: 0.3, clients: 2800 }
model: cnn-bn
rounds: 300
clientsPerRound: 30
overCommit: 1.3
devices: phone
local: { steps: 10, batchSize: 20, learningRate: 0.01, momentum: 0.9, rateDecay: 0.98, rateDecayEvery: 10 }
evaluateEvery: 3
compare:
  target: 0.8
  stopAtTarget: true
  variants:
    FedAvg: {}
    STC: { method: { name: stc, density: 0.2, values: float, download: changes, residualKept: 0 } }
    GlueFL: { method: gluefl }
    GlueFL with equal weights: { method: { name: gluefl, unbiased: false } }
