name: CSER against synchronous SGD
data: { source: mnist, clients: 8 }
rounds: 30
local: { steps: 64, batchSize: 16, learningRate: 0.02, momentum: 0.9 }
compare:
  variants:
    Uncompressed: { method: { name: cser, compression: 1, stepShare: 1 } }
    CSER: { method: { name: cser, compression: 256 } }
