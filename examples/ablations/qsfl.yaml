name: QSFL, part by part
data: { source: mnist, partition: dirichlet, alpha: 0.3 }
rounds: 200
evaluateEvery: 2
compare:
  target: 0.93
  stopAtTarget: true
  variants:
    FedAvg: {}
    QSFL: { method: qsfl }
    qualification alone: { method: { name: fedavg, gate: qualification } }
    segments alone: { method: { name: qsfl, gate: none } }
    weights as in the paper: { method: { name: qsfl, send: weights } }
    strongest compression: { method: { name: qsfl, acceptShare: 0.5, density: 0.1 } }
