name: GlueFL, part by part
data: { source: mnist, partition: dirichlet, alpha: 0.3, clients: 1000 }
rounds: 200
clientsPerRound: 30
local: { steps: 10, batchSize: 20 }
devices: phone
evaluateEvery: 2
compare:
  target: 0.9
  stopAtTarget: true
  variants:
    FedAvg: {}
    GlueFL: { method: gluefl }
    uniform sampling: { method: { name: gluefl, sampler: uniform } }
    equal weights: { method: { name: gluefl, unbiased: false, weighting: equal } }
    no mask shifting: { method: { name: gluefl, rebuildEvery: 1 } }
    no mask rebuilding: { method: { name: gluefl, rebuildEvery: 0 } }
    unscaled residuals: { method: { name: gluefl, residual: unscaled } }
    no residuals: { method: { name: gluefl, residual: none } }
    few sticky extras: { method: gluefl, overCommit: 1.3 }
    proportional extras: { method: { name: gluefl, extrasToGroup: 0.8 }, overCommit: 1.3 }
