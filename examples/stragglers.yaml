# What over-commitment buys, and costs, among slow phones that come and go: tabflock compare examples/stragglers.yaml
name: Stragglers on MNIST
data: { source: mnist, clients: 200 }
devices: [{ profile: phone, share: 3 }, weak-phone]
rounds: 100
compare:
  target: 0.9
  stopAtTarget: true
  variants:
    FedAvg: {}
    FedAvg over-committed: { overCommit: 1.3 }
    Lean: { method: lean }
    Lean over-committed: { method: lean, overCommit: 1.3 }
