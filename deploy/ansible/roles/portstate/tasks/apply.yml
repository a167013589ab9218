# The answer may be lost with the link. The last task finds out how the apply ended.
- name: Apply the staged files, with a rollback timer
  ansible.builtin.command:
    argv: >-
      {{ ['portstate', 'apply', '--json', '--confirm', portstate_confirm_seconds ~ 's', portstate_staged]
         + portstate_flag_list + portstate_apply_flag_list }}
  register: portstate_apply
  changed_when: portstate_apply.rc == 0 and (portstate_apply.stdout | from_json).applied | length > 0
  # Without an answer in JSON, Ansible's own account is the best there is.
  failed_when: portstate_apply.rc != 0 and not portstate_apply.stdout.startswith('{')
  ignore_unreachable: true

- name: Stop at an apply that failed
  vars:
    result: "{{ portstate_apply.stdout | from_json }}"
    faults: "{{ result.failures | default([]) + result.problems + result.drift | default([]) }}"
    endings:
      refused: Nothing was changed.
      rolled-back: The apply was rolled back.
      rollback-incomplete: 'The rollback is incomplete:'
      partial: The apply is not confirmed, so the timer rolls it back.
  ansible.builtin.fail:
    msg: >-
      {% for fault in faults %}{% if fault.file is defined %}{{ fault.file | basename }}:{{ fault.line }}: {% endif %}{{ fault.message }}. {% endfor %}{{ endings[result.outcome] }}{% for item in result.left | default([]) %} {{ item }}.{% endfor %}
  when: portstate_apply.rc | default(0) != 0

# This drops the old connection first. It outwaits the timer, so that a rollback is reported as one.
- name: Reconnect
  ansible.builtin.wait_for_connection:
    timeout: "{{ portstate_confirm_seconds | int + 60 }}"

# One command, so that a lost connection cannot come between installing and confirming.
- name: Install the files and confirm
  ansible.builtin.command:
    argv: "{{ ['sh', '-s', '--', portstate_stage.path, portstate_config_dir] + portstate_flag_list }}"
    stdin: "{{ lookup('file', 'install-and-confirm') }}"
  changed_when: portstate_files_differ
