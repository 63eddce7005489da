name: SPARTA against FedAvg at equal bytes
data: { source: mnist, clients: 4 }
rounds: 40
local: { steps: 50 }
compare:
  window: 1
  variants:
    FedAvg every 50 steps: {}
    SPARTA at 2%: { method: sparta }
    SPARTA at 2% with half lost: { method: { name: sparta, loseShare: 0.5 } }
    FedAvg every 200 steps: { rounds: 10, local: { steps: 200 } }
    SPARTA at 0.5%: { method: { name: sparta, share: 0.005 } }
    FedAvg every 1000 steps: { rounds: 2, local: { steps: 1000 } }
    SPARTA at 0.1%: { method: { name: sparta, share: 0.001 } }
