- name: Make a staging folder
  ansible.builtin.tempfile:
    state: directory
    prefix: portstate.
  register: portstate_stage
  check_mode: false
  changed_when: false

- name: Plan and apply
  vars:
    portstate_staged: "{{ portstate_stage.path }}/new"
    portstate_files_differ: "{{ portstate_staging is changed or portstate_present.stdout != '' }}"
  block:
    - name: Plan
      ansible.builtin.import_tasks: plan.yml

    - name: Apply
      ansible.builtin.import_tasks: apply.yml
      when:
        - not ansible_check_mode and not portstate_plan_only
        - portstate_plan is changed or portstate_files_differ

  always:
    - name: Remove the staging folder
      ansible.builtin.file:
        path: "{{ portstate_stage.path }}"
        state: absent
      check_mode: false
      changed_when: false
