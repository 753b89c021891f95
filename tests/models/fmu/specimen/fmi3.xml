<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="specimen" instantiationToken="specimen">
  <CoSimulation modelIdentifier="specimen" canHandleVariableCommunicationStepSize="true"/>
  <TypeDefinitions>
    <EnumerationType name="Gear"><Item name="low" value="1"/><Item name="high" value="7"/></EnumerationType>
    <Float64Type name="Gain" max="100"/>
  </TypeDefinitions>
  <DefaultExperiment/>
  <ModelVariables>
    <Float64 name="time" valueReference="0" causality="independent"/>
    <Float64 name="u" valueReference="1" causality="input" start="3"><Alias name="amp.in"/></Float64>
    <Float64 name="x" valueReference="2" causality="output" initial="exact" start="0"><Alias name="tank/level"/></Float64>
    <Float64 name="y" valueReference="3" causality="output"/>
    <Float64 name="amp.gain" valueReference="4" causality="parameter" variability="tunable" declaredType="Gain" start="1"><Alias name="k"/></Float64>
    <Float64 name="end_at" valueReference="5" causality="parameter" variability="fixed" start="1e9"/>
    <Float64 name="fail_at" valueReference="6" causality="parameter" variability="fixed" start="1e9"/>
    <Int32 name="failure" valueReference="7" causality="parameter" variability="fixed" start="0"/>
    <Int32 name="steps" valueReference="8" variability="discrete"/>
    <Int32 name="instances" valueReference="9" variability="fixed"/>
    <Float64 name="resource" valueReference="10" variability="fixed"/>
    <Int32 name="label_sum" valueReference="12" variability="fixed"/>
    <Int32 name="sets" valueReference="13" variability="discrete"/>
    <String name="label" valueReference="11" causality="parameter" variability="fixed"><Start value=""/></String>
    <Binary name="key" valueReference="20" causality="parameter" variability="fixed"><Start value=""/></Binary>
    <UInt64 name="n" valueReference="14" causality="structuralParameter" variability="fixed" start="2"/>
    <Float64 name="matrix" valueReference="15" causality="parameter" variability="fixed" start="1 0 0 1">
      <Dimension start="2"/><Dimension valueReference="14"/>
    </Float64>
    <Int16 name="v" valueReference="16" causality="input" start="5 6"><Dimension valueReference="14"/></Int16>
    <Float32 name="w" valueReference="17"><Dimension start="2"/></Float32>
    <Int64 name="serial" valueReference="18" causality="parameter" variability="fixed" start="0"/>
    <Int32 name="serial_digit" valueReference="19"/>
    <Float32 name="Float32_in" valueReference="100" causality="input" start="0"/>
    <Float32 name="Float32" valueReference="101"/>
    <Int8 name="Int8_in" valueReference="102" causality="input" start="0"/>
    <Int8 name="Int8" valueReference="103"/>
    <UInt8 name="UInt8_in" valueReference="104" causality="input" start="0"/>
    <UInt8 name="UInt8" valueReference="105"/>
    <Int16 name="Int16_in" valueReference="106" causality="input" start="0"/>
    <Int16 name="Int16" valueReference="107"/>
    <UInt16 name="UInt16_in" valueReference="108" causality="input" start="0"/>
    <UInt16 name="UInt16" valueReference="109"/>
    <Int32 name="Int32_in" valueReference="110" causality="input" start="0"/>
    <Int32 name="Int32" valueReference="111"/>
    <UInt32 name="UInt32_in" valueReference="112" causality="input" start="0"/>
    <UInt32 name="UInt32" valueReference="113"/>
    <Int64 name="Int64_in" valueReference="114" causality="input" start="0"/>
    <Int64 name="Int64" valueReference="115"/>
    <UInt64 name="UInt64_in" valueReference="116" causality="input" start="0"/>
    <UInt64 name="UInt64" valueReference="117"/>
    <Boolean name="Boolean_in" valueReference="118" causality="input" start="false"/>
    <Boolean name="Boolean" valueReference="119"/>
    <Enumeration name="Enumeration_in" valueReference="120" causality="input" declaredType="Gear" start="1"/>
    <Enumeration name="Enumeration" valueReference="121" declaredType="Gear"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="2" dependencies=""/>
    <Output valueReference="3" dependencies="1 4"/>
  </ModelStructure>
</fmiModelDescription>
