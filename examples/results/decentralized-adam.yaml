name: Decentralised Adam against all-reduce, on uneven machines
data: { source: mnist, clients: 8 }
model: table-mlp
devices: [{ profile: lan, spread: 0.3 }]
rounds: 30
local: { steps: 50, batchSize: 8, learningRate: 0.005 }
compare:
  target: 0.95
  variants:
    All-reduce: { method: { name: decentralized-adam, topology: all-reduce } }
    AccumAdam: { method: { name: decentralized-adam, topology: ring, window: 4 } }
    DAdam: { method: { name: decentralized-adam, topology: ring, window: 1 } }
