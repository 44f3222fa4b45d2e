<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="cooling">
    <label>Loss of cooling in a test rig. The figures are invented.</label>
    <define-gate name="no-cooling">
      <or>
        <basic-event name="tank"/>
        <and>
          <gate name="train-a"/>
          <gate name="train-b"/>
        </and>
        <gate name="no-signal"/>
      </or>
    </define-gate>
    <define-gate name="train-a">
      <or>
        <basic-event name="pump-a"/>
        <basic-event name="valve-a"/>
        <basic-event name="grid"/>
      </or>
    </define-gate>
    <define-gate name="train-b">
      <or>
        <basic-event name="pump-b"/>
        <basic-event name="valve-b"/>
        <and>
          <basic-event name="grid"/>
          <basic-event name="diesel"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="no-signal">
      <atleast min="2">
        <basic-event name="flow-sensor"/>
        <basic-event name="level-sensor"/>
        <basic-event name="heat-sensor"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump"><float value="0.03"/></define-parameter>
    <define-basic-event name="tank"><float value="1e-4"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.02"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
    <define-basic-event name="pump-a"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="pump-b"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="valve-a"><float value="0.005"/></define-basic-event>
    <define-basic-event name="valve-b"><float value="0.005"/></define-basic-event>
    <define-basic-event name="flow-sensor"><float value="0.01"/></define-basic-event>
    <define-basic-event name="level-sensor"><float value="0.015"/></define-basic-event>
    <define-basic-event name="heat-sensor"><float value="0.008"/></define-basic-event>
  </model-data>
</opsa-mef>
