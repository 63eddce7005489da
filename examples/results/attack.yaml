name: One client in five attacks
data: { source: mnist, clients: 100 }
rounds: 60
clientsPerRound: 20
evaluateEvery: 2
guard: false
compare:
  variants:
    No attack: {}
    FedAvg: { attack: &attack { share: 0.2, scale: 10 } }
    FedAvg with the guard: { guard: true, attack: *attack }
    Multi-Krum: { method: multi-krum, attack: *attack }
    Median: { method: median, attack: *attack }
    Trimmed mean: { method: trimmed-mean, attack: *attack }
    Clipped mean: { method: clipped-mean, attack: *attack }
