using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [(
    name = "main",
    worker = (
      modules = [
        (name = "bundle.js", esModule = embed "bundle.js"),
        (name = "stats.wasm", wasm = embed "node_modules/manifold-stats/dist/manifold_stats.wasm"),
      ],
      compatibilityDate = "2024-01-01",
    ),
  )],
);
