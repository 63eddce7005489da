name: Sparse methods on mlp
data: { source: mnist, clients: 100 }
rounds: 100
local: { learningRate: 0.5 }
evaluateEvery: 2
compare:
  variants:
    Dense: {}
    RigL: { method: rigl }
    SET: { method: set }
    SparseProp: { method: sparseprop }
    SparseProp by layer: { method: { name: sparseprop, threshold: layer } }
    Shuffled blocks: { method: shuffled-blocks }
    NeuroTrails: { method: neurotrails }
