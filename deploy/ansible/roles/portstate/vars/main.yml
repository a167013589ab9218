portstate_root: "{{ [lookup('env', 'PWD'), portstate_repository] | path_join }}"

portstate_switch_files:
  10-profiles.yaml: profiles.yaml
  50-ports.yaml: "switches/{{ inventory_hostname }}.yaml"

# A repository that has switches/ keeps that layout, whatever else it holds.
portstate_folder_names: >-
  {{ query('fileglob', portstate_root ~ '/' ~ portstate_folder ~ '/*') | map('basename')
     | select('match', '(?i).*[.]ya?ml$') | sort
     if (portstate_root ~ '/' ~ portstate_folder) is directory and (portstate_root ~ '/switches') is not directory else [] }}
portstate_folder_files: >-
  {{ dict(portstate_folder_names | zip(portstate_folder_names | map('regex_replace', '^', portstate_folder ~ '/'))) }}
portstate_uses_folder: "{{ portstate_folder_files | length > 0 and portstate_files == portstate_folder_files }}"

portstate_flag_list: "{{ portstate_flags.split() if portstate_flags is string else portstate_flags | default([], true) }}"
portstate_apply_flag_list: >-
  {{ portstate_apply_flags.split() if portstate_apply_flags is string else portstate_apply_flags | default([], true) }}
