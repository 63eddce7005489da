name: GlueFL with a small model
data: { source: ./fashion-mnist, partition: dirichlet, alpha: 0.3, clients: 1000 }
model: mlp
rounds: 300
clientsPerRound: 30
local: { steps: 10, batchSize: 20, learningRate: 0.1 }
evaluateEvery: 2
compare:
  target: 0.82
  stopAtTarget: true
  variants:
    FedAvg: {}
    GlueFL with equal weights: { method: { name: gluefl, unbiased: false } }
    GlueFL: { method: gluefl }
    STC with a server residual: { method: { name: stc, density: 0.2, values: float, download: changes } }
    APF: { method: apf }
