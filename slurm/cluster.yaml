# The one place for this cluster's settings. The profile, submit.sh and spread studies all read it.
account:            # empty: your default account, or none where the site has no accounts
partition:          # empty: the default partition
qos:                # empty: your default quality of service
constraint:         # features that a node must have, such as zen4|zen5
options:            # further options of sbatch, such as [--reservation=course]
setup:              # shell lines that run before a job's work, such as [module load python]
interface:          # the network that the nodes share, such as ib0; empty: the one with the default route

cores: 4            # of one job; many small jobs start sooner than a few large ones
most_minutes: 1440  # the longest walltime that a rule may ask for

# The worker jobs of a spread study.
jobs: 16            # at most, at a time
minutes: 60         # walltime; workers leave before it, and others take over
memory_mb: 1000     # for each core
