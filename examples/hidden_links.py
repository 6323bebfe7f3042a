"""Fit Les Misérables once, then ask the one model about communities, exposure and hidden links."""

import networkx as nx

import nx_exposure as nxe

G = nx.les_miserables_graph()
model = nxe.fit(G)

for index, members in enumerate(nxe.communities(G, model=model)):
    leaders = sorted(members, key=lambda name: (-G.degree(name), name))[:3]
    print(f"community {index}: {len(members)} characters, led by {', '.join(leaders)}")

for mu, name in sorted(zip(model.mu, model.nodes, strict=True))[:3]:
    print(f"{name} has exposure {mu:.2f}")

for a, b, score in nxe.suggest_links(G, 5, model=model):
    print(f"{a} and {b} would link but never met, with probability {score:.2f}")
