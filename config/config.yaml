# What `snakemake --cores N` runs. Each entry is a name in config/studies, or the path of a study file.
studies:
  - banerjee_abbas_alpha_d
  - banerjee_abbas_diagram
  - banerjee_abbas_lasting
  - fasani_rinaldi_A_a
  - holling_tanner_c_beta
  - holling_tanner_c_rho
  - holling_tanner_lifeboat
  - holling_tanner_samples
  - magnusson_A1_s_gamma
  - magnusson_A1_s_m
  - magnusson_A1_s_r
  - magnusson_A1_s_t1
  - magnusson_A1_s_u
  - magnusson_T_s_gamma
  - magnusson_T_s_m
  - magnusson_T_s_r
  - magnusson_T_s_t1
  - magnusson_T_s_u
  - magnusson_predator_lifeboat
  - magnusson_prey_lifeboat
  - magnusson_s_gamma
  - magnusson_s_m
  - magnusson_s_r
  - magnusson_s_r_lasting
  - magnusson_s_t1
  - magnusson_s_u
  - takyi_c_K
  - takyi_c_K_m
  - takyi_lifeboat
  - takyi_c
  - magnusson_s
  - fasani_rinaldi_A
  - banerjee_abbas_alpha
  - banerjee_abbas_patterns
  - banerjee_abbas_spots
  - fasani_rinaldi_pattern
  - holling_tanner_figs_2_4
  - holling_tanner_figs_6_7
  - holling_tanner_figs_8_9
  - magnusson_cycle
  - magnusson_lifeboat_run
  - magnusson_patterns
  - takyi_fig_5
  - takyi_fig_6
  - takyi_fig_7
  - takyi_figs_3_4
  - takyi_no_predators
  - fasani_rinaldi_theorems
  - holling_tanner_theorems
  - magnusson_theorems
  - takyi_theorems
  - banerjee_abbas_theorems

# Studies that are each spread over many nodes: over SLURM jobs (slurm/cluster.yaml), or on the scheduler below.
spread: []
# scheduler: tls://10.0.0.1:8786
