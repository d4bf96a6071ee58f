# `make help` lists the targets. Each sets up .venv first, and redoes only what has changed.

PYTHON ?= python3
# Options for every `sizespec run`, such as --resume, --jobs 4 or --scheduler ADDRESS.
RUN ?=
# Other people's data, which are not part of the project.
DATA ?= ../shared/data
PIP_OPTIONS ?=

BIN := .venv/bin
SIZESPEC := $(BIN)/sizespec
READY := .venv/ready
READY_TO_DEVELOP := .venv/ready-to-develop

code = $(shell find $(addprefix sizespec_cli/,$(1)) -name '*.py')
SOLVER := $(call code,scenario engine model results measures simulation inputs jobs advice)
PAINTER := $(call code,figures summaries stock_recruitment measures)

# A scenario's file, and those that it extends.
parent = $(addprefix $(dir $(1)),$(shell sed -n 's/^extends *= *"\(.*\.toml\)".*/\1/p' $(1) 2>/dev/null))
lineage = $(1) $(foreach file,$(call parent,$(1)),$(call lineage,$(file)))
cases = $(1) $(patsubst scenarios/%.toml,%,$(wildcard scenarios/$(1)/*.toml))
results = $(patsubst %,outputs/%.h5,$(1))
drawn = $(patsubst %,outputs/%-figures/.drawn,$(1))

ANCHOVY := $(filter-out %/larval-mortality,$(call cases,anchovy-plankton)) anchovy-plankton/bifurcation
SARDINE := $(filter-out %/brake,$(call cases,anchovy-sardine))
SPATIAL := $(call cases,spatial-dispersal)
MACCALL := $(call cases,maccall-cannibal)
FCSR := fcsr-community fcsr-community/ramps
FCSR_PAPER := $(addprefix fcsr-community/,ramps ramps-2 ramps-3)
FCSR_WIDE := $(addprefix fcsr-community/,wide wide-2 wide-3)
FCSR_TAIL := $(addprefix fcsr-community/,tail tail-2 tail-3)

.PHONY: run test slow-tests lint bench skill twins noisy-twins posterior installs docs validate all help clean \
	anchovy-plankton anchovy-sardine spatial-dispersal fcsr-community fcsr-paper fcsr-wide fcsr-tail \
	anchovy-sardine-brake maccall-cannibal
.SECONDEXPANSION:
.SECONDARY:

run: $(READY) ## Run anchovy-plankton, fit its stock and recruits, and draw its figures
	$(SIZESPEC) run scenarios/anchovy-plankton.toml -o outputs/anchovy-plankton.h5 $(RUN)
	$(SIZESPEC) sr-fit outputs/anchovy-plankton.h5
	$(SIZESPEC) plot outputs/anchovy-plankton.h5 -o outputs/anchovy-plankton-figures

test: $(READY_TO_DEVELOP) ## Run the tests
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder -m "not slow"

slow-tests: $(READY_TO_DEVELOP) ## Run the tests that take longest: Dask, the wheel, long fits and the like
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile -m slow

lint: $(READY_TO_DEVELOP) ## Check style, types and the import contracts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY_TO_DEVELOP) ## Measure speed, memory and scaling; ONLY="steps sweeps" picks parts
	$(BIN)/python -m tests.benchmarks $(ONLY)

skill: $(READY_TO_DEVELOP) ## Score the advice on three real seas, whose tables are in DATA
	$(BIN)/python -m tests.skill $(DATA)

twins: $(READY_TO_DEVELOP) ## Count how often fit's intervals hold the truth, in 100 twin experiments
	$(BIN)/python -m tests.fitting.twins

noisy-twins: $(READY_TO_DEVELOP) ## The same with good and bad years in the truth, which the fit estimates
	$(BIN)/python -m tests.fitting.noisy_twins

posterior: $(READY_TO_DEVELOP) ## Draw the posterior of the North Sea fit, and time it
	$(BIN)/python -m tests.benchmarks.fitting

installs: $(READY_TO_DEVELOP) ## Run the tutorial after installing from a wheel, and from the last commit's git URL
	rm -rf build/installs
	$(BIN)/python -m hatchling build -t wheel -d build/installs
	set -e; for source in build/installs/*.whl git+file://$(CURDIR); do \
		$(PYTHON) -m venv --clear build/installs/venv; \
		build/installs/venv/bin/python -m pip install --quiet $$source pytest hypothesis; \
		build/installs/venv/bin/python -m pytest tests/test_tutorial.py; \
	done

docs: $(READY_TO_DEVELOP) ## Regenerate the reference pages from the code
	$(BIN)/python -m tests.reference

anchovy-plankton: $(call drawn,$(ANCHOVY)) ## The study of Canales, Delius & Law (2020)
anchovy-sardine: $(call drawn,$(SARDINE)) ## The study of Canales, Law & Blanchard (2016)
spatial-dispersal: $(call drawn,$(SPATIAL)) ## The study of Andersen et al. (2017)
maccall-cannibal: $(call drawn,$(MACCALL)) ## The study of MacCall (1980)
fcsr-community: $(call drawn,$(FCSR)) ## One community of Rossberg, Houle & Hyder (2013)
fcsr-paper: outputs/fcsr-community/paper-figures/.drawn ## That paper's three communities, pooled
fcsr-wide: outputs/fcsr-community/paper-wide-figures/.drawn ## Sensitivity test: the same with a kernel of width 2
fcsr-tail: outputs/fcsr-community/paper-tail-figures/.drawn ## Sensitivity test: a kernel with a tail towards small prey
anchovy-sardine-brake: $(call drawn,anchovy-sardine/brake) ## Sensitivity test: the brake on egg production
	$(BIN)/python -m tests.validation.anchovy_sardine outputs/anchovy-sardine/brake.h5
all: anchovy-plankton anchovy-sardine spatial-dispersal maccall-cannibal fcsr-community ## The five studies

validate: $(call results,$(ANCHOVY) $(SARDINE) $(SPATIAL) $(MACCALL) $(FCSR_PAPER)) | $(READY) ## Set the papers' findings beside ours
	@$(BIN)/python -m tests.validation outputs $(PAGE)

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{ printf "%-18s %s\n", $$1, $$2 }'

clean: ## Remove everything in outputs/
	rm -rf outputs/*

# Any scenario in scenarios/ can be made like this: make outputs/NAME.h5, or outputs/NAME.html for its report.
outputs/%.h5: $$(call lineage,scenarios/$$*.toml) $(SOLVER) | $(READY)
	$(SIZESPEC) run scenarios/$*.toml -o $@ $(RUN)

# And make outputs/NAME-msy.h5 gives its reference points.
outputs/%-msy.h5: $$(call lineage,scenarios/$$*.toml) $(SOLVER) | $(READY)
	$(SIZESPEC) msy scenarios/$*.toml -o $@

outputs/anchovy-plankton/bifurcation.h5: $(call lineage,scenarios/anchovy-plankton/larval-mortality.toml) $(SOLVER) | $(READY)
	$(SIZESPEC) steady $< -o $@

outputs/%.html: outputs/%.h5 $(PAINTER)
	$(SIZESPEC) plot $< -o $@

outputs/%-figures/.drawn: outputs/%.h5 $(PAINTER)
	$(SIZESPEC) plot $< -o $(@D)
	@touch $@

outputs/fcsr-community/paper-figures/.drawn: $(call results,$(FCSR_PAPER))
outputs/fcsr-community/paper-wide-figures/.drawn: $(call results,$(FCSR_WIDE))
outputs/fcsr-community/paper-tail-figures/.drawn: $(call results,$(FCSR_TAIL))
$(foreach set,paper paper-wide paper-tail,outputs/fcsr-community/$(set)-figures/.drawn): $(PAINTER)
	$(SIZESPEC) plot $(filter %.h5,$^) -o $(@D)
	$(if $(findstring /paper-figures,$@),,$(BIN)/python -m tests.validation.fcsr_community $(filter %.h5,$^))
	@touch $@

define install
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable $(1)
	$(BIN)/python -m compileall -q sizespec_cli
endef

$(READY): pyproject.toml
	$(call install,.)
	@touch $@

$(READY_TO_DEVELOP): pyproject.toml
	$(call install,'.[dev]')
	@touch $(READY) $@
