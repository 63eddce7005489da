name: FedSep against FedAvg
data: { source: mnist, clients: 100 }
rounds: 50
evaluateEvery: 2
compare:
  variants:
    FedAvg: {}
    Sketch of 8,192: { method: fedsep }
    Sketch of 2,048: { method: { name: fedsep, length: 2048 } }
    Sub-models: { method: fedsep-sub }
