# Writes only to the staging folder, so it runs in check mode too.

# The stage holds all that the next boot would read, with the files that others have put there.
- name: Copy the present config to the stage
  ansible.builtin.shell: |
    set -e
    mkdir {{ portstate_staged | quote }}
    for file in {{ portstate_config_dir | quote }}/*.[yY][aA][mM][lL] {{ portstate_config_dir | quote }}/*.[yY][mM][lL]; do
      [ ! -f "$file" ] || cp "$file" {{ portstate_staged | quote }}
    done
    {% if portstate_uses_folder %}
    # The role lists what it has installed from the folder, and so knows which files have left the repository.
    list={{ portstate_config_dir | quote }}/.ansible-files
    printf '%s\n' {{ portstate_folder_names | map('quote') | join(' ') }} > {{ portstate_staged | quote }}/.ansible-files
    cmp -s "$list" {{ portstate_staged | quote }}/.ansible-files || echo changed
    [ ! -f "$list" ] || grep -vxFf {{ portstate_staged | quote }}/.ansible-files "$list" | while read -r name; do
      rm -f {{ portstate_staged | quote }}/"$name"
      echo "$name" >> {{ portstate_stage.path | quote }}/gone
    done
    {% endif %}
  register: portstate_present
  check_mode: false
  changed_when: portstate_present.stdout | default('') != '' and not portstate_plan_only

- name: Stage the files
  ansible.builtin.copy:
    src: "{{ [portstate_root, item.value] | path_join }}"
    dest: "{{ portstate_staged }}/{{ item.key }}"
  loop: "{{ portstate_files | dict2items }}"
  loop_control:
    label: "{{ item.key }}"
  register: portstate_staging
  check_mode: false
  diff: "{{ ansible_diff_mode and not portstate_plan_only }}"

- name: Plan the ports
  ansible.builtin.command:
    argv: "{{ ['portstate', 'plan', '--json', '--exit-code', portstate_staged] + portstate_flag_list }}"
  register: portstate_plan
  check_mode: false
  changed_when: portstate_plan.rc == 2
  failed_when: portstate_plan.stdout | default('') == ''

- name: Stop at what portstate refuses or cannot mend
  vars:
    plan: "{{ portstate_plan.stdout | from_json }}"
    faults: "{{ plan.problems + plan.drift | default([]) }}"
  ansible.builtin.fail:
    msg: >-
      {% for fault in faults %}{% if fault.file is defined %}{{ fault.file | basename }}:{{ fault.line }}: {% endif %}{{ fault.message }}. {% endfor %}
  when: faults | length > 0

# Ansible shows differences between files, so the old values and the new go into one in turn.
- name: Show the plan
  when: ansible_diff_mode and portstate_plan is changed and not portstate_plan_only
  check_mode: false
  vars:
    operations: "{{ (portstate_plan.stdout | from_json).operations }}"
  block:
    - name: Note the present values
      ansible.builtin.copy:
        dest: "{{ portstate_stage.path }}/ports"
        content: |
          {% for operation in operations if operation.from %}
          {{ operation.name }} {{ operation.setting }}: {{ operation.from }}
          {% endfor %}
      diff: false
      changed_when: false

    - name: Show what changes on the ports
      ansible.builtin.copy:
        dest: "{{ portstate_stage.path }}/ports"
        content: |
          {% for operation in operations %}
          {{ operation.name }} {{ operation.setting }}: {{ operation.to }}{{ ' (flaps)' if operation.flaps else '' }}
          {% for name in operation.disappears %}
            {{ name }} disappears
          {% endfor %}
          {% for loss in operation.irreversible %}
            no undo: {{ loss }}
          {% endfor %}
          {% endfor %}
