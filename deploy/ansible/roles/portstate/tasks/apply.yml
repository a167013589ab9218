# The answer may be lost with the link. The last task finds out how the apply ended.
- name: Apply the staged files, with a rollback timer
  ansible.builtin.command:
    argv: >-
      {{ ['portstate', 'apply', '--json', '--confirm', portstate_confirm_seconds ~ 's', portstate_staged]
         + portstate_flags + portstate_apply_flags }}
  register: portstate_apply
  changed_when: portstate_apply.rc == 0 and (portstate_apply.stdout | from_json).applied | length > 0
  ignore_unreachable: true

# This drops the old connection first. It outwaits the timer, so that a rollback is reported as one.
- name: Reconnect
  ansible.builtin.wait_for_connection:
    timeout: "{{ portstate_confirm_seconds | int + 60 }}"

# One command, so that a lost connection cannot come between installing and confirming.
- name: Install the files and confirm
  ansible.builtin.command:
    argv: "{{ ['sh', '-s', '--', portstate_stage.path, portstate_config_dir] + portstate_flags }}"
    stdin: "{{ lookup('file', 'install-and-confirm') }}"
  changed_when: portstate_staging is changed
