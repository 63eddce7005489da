name: Accuracy by sparsity, in short runs
data: { source: mnist, clients: 100 }
rounds: 20
clientsPerRound: 4
local: { learningRate: 0.3 }
evaluateEvery: 20
compare:
  window: 1
  variants:
    Dense: {}
    RigL at 50%: { method: { name: rigl, sparsity: 0.5 } }
    RigL at 75%: { method: { name: rigl, sparsity: 0.75 } }
    RigL at 90%: { method: { name: rigl, sparsity: 0.9 } }
    RigL at 95%: { method: { name: rigl, sparsity: 0.95 } }
    RigL at 99%: { method: { name: rigl, sparsity: 0.99 } }
    Blocks at 50%: { method: { name: shuffled-blocks, sparsity: 0.5, keepDense: none } }
    Blocks at 75%: { method: { name: shuffled-blocks, sparsity: 0.75, keepDense: none } }
    Blocks at 90%: { method: { name: shuffled-blocks, sparsity: 0.9, keepDense: none } }
    Blocks at 95%: { method: { name: shuffled-blocks, sparsity: 0.95, keepDense: none } }
    Blocks at 99%: { method: { name: shuffled-blocks, sparsity: 0.99, keepDense: none } }
    Dense CNN: { model: cnn, local: { learningRate: 0.1 } }
    CNN at 50%: { model: cnn, method: { name: rigl, sparsity: 0.5 }, local: { learningRate: 0.1 } }
    CNN at 75%: { model: cnn, method: { name: rigl, sparsity: 0.75 }, local: { learningRate: 0.1 } }
    CNN at 90%: { model: cnn, method: { name: rigl, sparsity: 0.9 }, local: { learningRate: 0.1 } }
    CNN at 95%: { model: cnn, method: { name: rigl, sparsity: 0.95 }, local: { learningRate: 0.1 } }
    CNN at 99%: { model: cnn, method: { name: rigl, sparsity: 0.99 }, local: { learningRate: 0.1 } }
