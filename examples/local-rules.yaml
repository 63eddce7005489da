# Local rules, alone and under compression: tabflock compare examples/local-rules.yaml
name: Local rules on MNIST
data: { source: mnist, partition: dirichlet, alpha: 0.3 }
rounds: 50
compare:
  variants:
    FedAvg: {}
    FedProx: { method: fedprox }
    Lookahead: { method: lookahead, local: { learningRate: 0.3 } }
    HAM: { method: ham }
    Lean with HAM and Lookahead:
      { method: { name: lean, localRule: [ham, lookahead] }, local: { learningRate: 0.3 } }
