name: SPARTA against FedAvg at equal bytes
data: { source: mnist, clients: 4 }
rounds: 40
local: { steps: 50 }
compare:
  variants:
    FedAvg: {}
    SPARTA: { method: sparta }
    SPARTA with half lost: { method: { name: sparta, loseShare: 0.5 } }
