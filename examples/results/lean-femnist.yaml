name: Lean on FEMNIST
data: { source: ./femnist, partition: natural, clients: 105 }
rounds: 1500
evaluateEvery: 5
compare:
  target: 0.55
  stopAtTarget: true
  variants:
    FedAvg: {}
    Lean: { method: lean }
