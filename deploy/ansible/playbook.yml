# ansible-playbook -i INVENTORY playbook.yml -e portstate_repository=FOLDER [--check --diff]
- name: Plan every host, before any is changed
  hosts: "{{ portstate_hosts | default('all') }}"
  gather_facts: false
  become: true
  any_errors_fatal: true

  tasks:
    - name: Plan
      ansible.builtin.include_role:
        name: portstate
      vars:
        portstate_plan_only: true
      when: not ansible_check_mode

- name: Configure the ports, a batch of hosts at a time
  hosts: "{{ portstate_hosts | default('all') }}"
  serial: "{{ portstate_batches | default([1, '25%']) }}"
  # In lockstep, one slow host would hold the others up until their timers rolled them back.
  strategy: host_pinned
  gather_facts: false
  become: true

  pre_tasks:
    # max_fail_percentage works only in lockstep.
    - name: Stop if a host has failed
      ansible.builtin.fail:
        msg: "Left alone, because {{ ansible_play_hosts_all | difference(ansible_play_hosts) | join(', ') }} failed."
      when: not ansible_check_mode and ansible_play_hosts_all | difference(ansible_play_hosts) | length > 0

  roles:
    - portstate
