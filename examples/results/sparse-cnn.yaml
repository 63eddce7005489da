name: Sparse methods on the CNNs
data: { source: mnist, clients: 100 }
model: cnn
rounds: 30
evaluateEvery: 2
compare:
  variants:
    Dense: {}
    FedMef: { method: fedmef, local: { rateDecay: 0.98 } }
    FedDrop: { method: feddrop }
    2:4 training: { method: fully-sparse-training }
    Halved filter gradient: { method: { name: fully-sparse-training, masks: none } }
    Dense with batch norm: { model: cnn-bn }
    RigL with batch norm: { model: cnn-bn, method: rigl }
    SparseOpt: { model: cnn-bn, method: sparseopt }
