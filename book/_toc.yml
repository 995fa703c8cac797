format: jb-book
root: index
parts:
  - caption: Overview
    chapters:
      - file: summary
      - file: primer
      - file: notation
  - caption: Survey tables
    numbered: 1
    chapters:
      - file: 01_counting
      - file: 02_pooling
      - file: 03_schedules
      - file: 04_loglinear
      - file: 05_repair
  - caption: Borrowing strength
    numbered: 1
    chapters:
      - file: 06_offsets
      - file: 07_gravity
      - file: 08_return
  - caption: Bayesian estimates
    numbered: 1
    chapters:
      - file: 09_priors
      - file: 10_bayesian_loglinear
      - file: 11_assessment
      - file: 12_sensitivity
  - caption: Europe
    numbered: 1
    chapters:
      - file: 13_harmonising
      - file: 14_imem
      - file: 15_goodness
  - caption: After the survey
    numbered: 1
    chapters:
      - file: 16_nowcasts
      - file: 17_checking
      - file: 18_records
      - file: 19_provisional
  - caption: Population
    numbered: 1
    chapters:
      - file: 20_projections
      - file: 21_accounts
  - caption: Practice
    numbered: 1
    chapters:
      - file: 22_own_data
  - caption: Beyond the papers
    numbered: 1
    chapters:
      - file: 23_imem_in_practice
      - file: 24_ages
      - file: 25_indirect
  - caption: For reviewers
    chapters:
      - file: validation
      - file: papers
      - file: departures
      - file: benchmarks
  - caption: Checks in detail
    chapters:
      - file: validation_tables
      - file: validation_gravity
      - file: validation_uk
      - file: validation_europe
      - file: validation_nowcasts
      - file: validation_population
      - file: validation_indirect
      - file: validation_sampler
      - file: validation_files
  - caption: Reference
    chapters:
      - file: glossary
      - file: bibliography
      - file: manual
      - file: reports
      - file: reading
      - file: imem
      - file: indirect
      - file: trainers
      - file: data
      - file: api
      - file: contributing
