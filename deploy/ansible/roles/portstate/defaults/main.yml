# The config repository, on the controller. A relative path starts at the current folder.
portstate_repository: .

# The folder of the repository that every host gets whole, if the repository has it.
portstate_folder: ports

# Each file's name on the host, and its source in the repository.
portstate_files: "{{ portstate_folder_files or portstate_switch_files }}"

portstate_config_dir: /etc/portstate

# The host rolls back unless it is reached again within this time.
portstate_confirm_seconds: 120

# Flags for both `plan` and `apply`, such as --prune, and for `apply` alone, such as --require-link=30s.
# Each is a list or a string.
portstate_flags: []
portstate_apply_flags: []

# Stop after the plan.
portstate_plan_only: false

# Without these, SSH waits for hours on a link that an apply has shut.
ansible_ssh_extra_args: -o ServerAliveInterval=5 -o ServerAliveCountMax=3
