name: Sparse methods on the wide models, in short runs
data: { source: mnist, clients: 100 }
model: wide-mlp
rounds: 20
clientsPerRound: 4
local: { learningRate: 0.3 }
evaluateEvery: 20
compare:
  window: 1
  variants:
    Dense: {}
    RigL at 95%: { method: { name: rigl, sparsity: 0.95 } }
    Shuffled blocks: { method: shuffled-blocks }
    Dense CNN: { model: wide-cnn, local: { learningRate: 0.1 } }
    FedDrop: { model: wide-cnn, method: feddrop, local: { learningRate: 0.1 } }
