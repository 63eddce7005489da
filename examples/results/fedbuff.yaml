name: FedBuff with a tenth of the clients ten times slower
data: { source: mnist, clients: 100 }
devices:
  - { profile: laptop, share: 9 }
  - { profile: laptop, share: 1, downMbps: 10, upMbps: 2, latencyMs: 200, examplesPerSecond: 1000 }
rounds: 200
local: { learningRate: 0.3 }
compare:
  seeds: [1, 2, 3]
  target: 0.95
  stopAtTarget: true
  variants:
    FedAvg: {}
    FedAvg over-committed: { overCommit: 1.3 }
    FedBuff: { method: fedbuff }
