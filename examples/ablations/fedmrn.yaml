name: FedMRN, part by part
data: { source: mnist, partition: labels, labelsPerClient: 3 }
model: table-mlp
rounds: 30
local: { epochs: 10, batchSize: 64, learningRate: 0.3 }
evaluateEvery: 2
compare:
  variants:
    FedAvg: {}
    FedMRN: { method: { name: fedmrn, scale: 0.18 } }
    no stochastic masking: { method: { name: fedmrn, scale: 0.06, stochastic: false } }
    no progressive masking: { method: { name: fedmrn, scale: 0.18, progressive: false } }
    masking after training: { method: { name: fedmrn, scale: 0.18, localRule: plain } }
