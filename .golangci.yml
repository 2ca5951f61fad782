version: "2"

linters:
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - godox
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  settings:
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB"}]
        - name: error-return
        - name: error-strings
        - name: exported
        - name: package-comments
        - name: unreachable-code
    staticcheck:
      # Left out: the quick-fix suggestions, and naming rules that mathematical symbols break.
      checks: [all, "-QF*", -ST1000, -ST1003]
    depguard:
      # Imports point down: cmd -> study, coordinator, worker -> value -> internal -> shared.
      rules:
        nothing-imports-commands:
          files: ["!**/cmd/**", "!**/k8s/**"]
          deny:
            - {pkg: github.com/swingup/swingup/cmd, desc: commands are the top layer}
        only-tests-import-test-helpers:
          files: ["!$test", "!**/internal/*test/**"]
          deny:
            - {pkg: github.com/swingup/swingup/internal/sweeptest, desc: it is for tests}
            - {pkg: github.com/swingup/swingup/internal/servertest, desc: it is for tests}
        only-commands-wire-processes:
          files: ["!$test", "!**/cmd/**", "!**/internal/sweeptest/**"]
          deny:
            - {pkg: github.com/swingup/swingup/internal/node, desc: it sits above coordinator and worker}
        coordinator:
          files: ["**/coordinator/**", "!$test"]
          deny:
            - {pkg: github.com/swingup/swingup/worker, desc: the two sides meet only in shared}
            - {pkg: github.com/swingup/swingup/study, desc: studies come after a sweep}
        worker:
          files: ["**/worker/**", "!$test"]
          deny:
            - {pkg: github.com/swingup/swingup/coordinator, desc: the two sides meet only in shared}
            - {pkg: github.com/swingup/swingup/study, desc: studies come after a sweep}
        study:
          files: ["**/study/**", "!$test"]
          deny:
            - {pkg: github.com/swingup/swingup/coordinator, desc: a study reads a finished sweep}
            - {pkg: github.com/swingup/swingup/worker, desc: a study reads a finished sweep}
            - {pkg: github.com/swingup/swingup/shared/queue, desc: a study reads a finished sweep}
        value:
          files: ["**/value/**", "!$test"]
          deny:
            - {pkg: github.com/swingup/swingup/coordinator, desc: imports point down}
            - {pkg: github.com/swingup/swingup/worker, desc: imports point down}
            - {pkg: github.com/swingup/swingup/study, desc: imports point down}
            - {pkg: github.com/swingup/swingup/shared/queue, desc: the library must not link NATS}
        internal:
          files:
            - "**/internal/**"
            - "!$test"
            - "!**/{cmd,coordinator,worker,study,value}/**"
            - "!**/internal/{node,sweeptest,servertest}/**"
          deny:
            - {pkg: github.com/swingup/swingup/coordinator, desc: imports point down}
            - {pkg: github.com/swingup/swingup/worker, desc: imports point down}
            - {pkg: github.com/swingup/swingup/study, desc: imports point down}
            - {pkg: github.com/swingup/swingup/value, desc: imports point down}
        shared:
          files: ["**/shared/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/swingup/swingup/shared
            - github.com/swingup/swingup/internal/input # these three are the very bottom
            - github.com/swingup/swingup/internal/backend
            - github.com/swingup/swingup/internal/clock
          deny:
            - {pkg: github.com/swingup/swingup, desc: shared is the bottom layer}
        numerics:
          files:
            - "**/shared/{expr,spec,riccati,problem,taylor}/**"
            - "**/coordinator/internal/**"
            - "**/worker/internal/**"
            - "!$test"
          deny: &plumbing
            - {pkg: github.com/nats-io, desc: numerical packages know nothing of NATS}
            - {pkg: github.com/minio, desc: numerical packages know nothing of S3}
            - {pkg: github.com/rs/zerolog, desc: numerical packages do not log}
            - {pkg: github.com/swingup/swingup/shared/queue, desc: numerical packages know nothing of NATS}
            - {pkg: github.com/swingup/swingup/shared/store, desc: numerical packages know nothing of stores}
        internal-numerics:
          files:
            - "**/internal/**"
            - "!$test"
            - "!**/{cmd,study,value}/**"
            - "!**/internal/{node,sweeptest,servertest}/**"
          deny: *plumbing
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/swingup/swingup]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
