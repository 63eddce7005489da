name: HAM and Lookahead against plain SGD
data: { source: mnist, partition: dirichlet, alpha: 0.3 }
rounds: 30
local: { learningRate: 0.3 }
compare:
  seeds: [1, 2, 3]
  variants:
    FedAvg: {}
    Lookahead: { method: lookahead, local: { learningRate: 0.6 } }
    HAM: { method: ham }
