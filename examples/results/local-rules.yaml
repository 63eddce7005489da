name: HAM and Lookahead against plain SGD
data: { source: mnist, partition: dirichlet, alpha: 0.3 }
rounds: 30
compare:
  variants:
    FedAvg: {}
    Lookahead: { method: lookahead }
    HAM: { method: ham }
