SHELL := bash
.SHELLFLAGS := -o pipefail -c

GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
# Releases are built with a newer Go than go.mod asks for, whose standard library has the security fixes.
export RELEASE_GO := go1.27.3

# The packages whose goroutines share state on the path of each message. The store's own
# tests are left out for their time; those of ./ucrm run it too.
CORE := ./ucrm ./ucrm/client ./ucrm/internal/inflight ./gateway/internal/bridge ./gateway/internal/alert ./internal/listening
PACKAGES ?= ./...
FUZZTIME ?= 10s

.PHONY: build test test-real test-kafka test-rabbitmq race race-core fuzz cover lint compat bench soak vuln dist

build: ## The binary, as bin/ucrigw
	CGO_ENABLED=0 go build -trimpath -o bin/ucrigw ./cmd/ucrigw

test: ## All tests; those that need a real server skip where it is missing
	go test ./...

test-real: ## All tests, the slow ones too, and a missing server is a failure
	testdata/kafka/kafka.sh fetch
	UCRIGW_REAL=1 go test ./...
	@test -d ../shared/standard || echo "*** WARNING: ../shared/standard is absent, so NOTHING WAS CHECKED against the standard's official files" >&2

test-kafka: ## The Kafka adapter on three real brokers
	testdata/kafka/kafka.sh fetch
	UCRIGW_REAL=1 UCRIGW_KAFKA_HEAP=256m go test ./adapters/kafka -run '^TestOnThreeRealBrokers$$' -count 1 -timeout 20m -three-brokers

test-rabbitmq: ## The MQTT adapter on a real RabbitMQ
	UCRIGW_RABBITMQ=1 go test ./adapters/mqtt -run '^TestRabbitMQ$$' -count 1

race: ## All tests under the race detector
	CGO_ENABLED=1 go test -race -timeout 30m ./...

race-core: ## The core's tests under the race detector
	CGO_ENABLED=1 go test -race -timeout 15m $(CORE)

fuzz: ## Each fuzz test of PACKAGES in turn, for FUZZTIME
	@set -e; dirs=$$(go list -f '{{.Dir}}' $(PACKAGES)); for dir in $$dirs; do \
	  for name in $$(sed -n 's/^func \(Fuzz[[:alnum:]_]*\)(.*/\1/p' $$dir/*.go); do \
	    echo "$$name in $$dir"; \
	    go test $$dir -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME); \
	  done; \
	done

cover: ## The share of statements that the tests of PACKAGES run, and coverage.html
	go test -coverprofile coverage.out -coverpkg "$$(go list $(PACKAGES) | grep -v /internal/test/ | paste -sd,)" $(PACKAGES) | sed 's/\tcoverage: .*//'
	go tool cover -html coverage.out -o coverage.html
	@go tool cover -func coverage.out | tail -1

lint: ## Type-check and lint all code, tests too
	go build ./...
	go vet ./...
	$(GOLANGCI_LINT) run

compat: ## Compare the exported Go API with that of the last release
	testdata/released/api.sh

bench: ## The binary beside its baselines; see docs/performance.md
	testdata/kafka/kafka.sh fetch
	internal/test/bench/testdata/install-bridges.sh
	UCRIGW_REAL=1 go test ./internal/test/bench -run '^$$' -bench '$(or $(CASE),.)' -benchtime 1x -timeout 30m

soak: ## The full fault campaign; see docs/reliability.md
	testdata/kafka/kafka.sh fetch
	UCRIGW_REAL=1 go test ./internal/test/e2e -run '^TestSoak$$' -count 1 -v -timeout 2h -full -seed $(or $(SEED),1)

vuln: ## Known vulnerabilities in the binary, built as for a release
	GOTOOLCHAIN=$(RELEASE_GO) CGO_ENABLED=0 go build -trimpath -o bin/ucrigw-release ./cmd/ucrigw
	cmd/ucrigw/packaging/vuln.sh bin/ucrigw-release

dist: ## Static binaries and packages, in dist/; see docs/install.md
	cmd/ucrigw/packaging/dist.sh
