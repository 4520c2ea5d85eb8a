version: "2"

run:
  timeout: 20m

issues:
  max-same-issues: 0

formatters:
  enable: [gofmt]

linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, misspell, nolintlint, rowserrcheck, unconvert, usestdlibvars]
  exclusions:
    rules:
      # Tests misspell on purpose, to check the suggestions.
      - { path: _test\.go, linters: [misspell] }
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      # SA5008 reads our tags by the rules of other libraries.
      checks: [all, -SA5008, -QF1008]
    depguard:
      # A package imports only from the floors below its own (docs/architecture.md).
      # Tests may reach up, to try a package the way an application uses it.
      rules:
        floor-ambient:
          files: ["${base-path}/internal/ambient/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock, desc: a higher floor }
        floor-grammar:
          files: ["${base-path}/tags/**", "${base-path}/i18n/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/reflectx, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/kit, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/orm, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/http, desc: a higher floor }
            - { pkg: github.com/warlock/warlock$, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/testing, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/example, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/cmd, desc: a higher floor }
        floor-reflectx:
          files: ["${base-path}/reflectx/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/kit, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/orm, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/http, desc: a higher floor }
            - { pkg: github.com/warlock/warlock$, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/testing, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/example, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/cmd, desc: a higher floor }
        floor-kit:
          files: ["${base-path}/kit/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/orm, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/http, desc: a higher floor }
            - { pkg: github.com/warlock/warlock$, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/testing, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/example, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/cmd, desc: a higher floor }
        floor-orm:
          files: ["${base-path}/orm/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/http, desc: a higher floor }
            - { pkg: github.com/warlock/warlock$, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/testing, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/example, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/cmd, desc: a higher floor }
        floor-http:
          files: ["${base-path}/http/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock$, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/testing, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/example, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/cmd, desc: a higher floor }
        floor-root:
          files: ["${base-path}/*.go", "${base-path}/internal/app/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/testing, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/example, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/cmd, desc: a higher floor }
        floor-testing:
          files: ["${base-path}/testing/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/example, desc: a higher floor }
            - { pkg: github.com/warlock/warlock/cmd, desc: a higher floor }
        whttp-knows-no-sql:
          files: ["${base-path}/http/*.go", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/orm, desc: rest and auth join whttp to orm }
            - { pkg: github.com/uptrace/bun, desc: rest and auth join whttp to orm }
        example-uses-the-public-api:
          files: ["${base-path}/example/**", "!$test"]
          deny:
            - { pkg: github.com/warlock/warlock/internal, desc: people copy the example }
        unsafe-in-one-place:
          files: ["$all", "!${base-path}/reflectx/internal/mem/**"]
          deny:
            - { pkg: unsafe, desc: use reflectx/internal/mem }
