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
  block:
    - name: Plan
      ansible.builtin.import_tasks: plan.yml

    - name: Apply
      ansible.builtin.import_tasks: apply.yml
      when: not ansible_check_mode and (portstate_plan is changed or portstate_staging is changed)

  always:
    - name: Remove the staging folder
      ansible.builtin.file:
        path: "{{ portstate_stage.path }}"
        state: absent
      check_mode: false
      changed_when: false
