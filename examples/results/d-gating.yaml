name: D-Gating against the dense model
data: { source: mnist, clients: 20 }
rounds: 100
clientsPerRound: 4
local: { learningRate: 0.1, momentum: 0.9, rateDecay: 0.97 }
evaluateEvery: 2
compare:
  variants:
    Dense: {}
    D-Gating: { method: { name: d-gating, depth: 4, penalty: 0.0042 } }
