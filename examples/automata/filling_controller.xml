<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// The controller of the filling line, after Giambiasi, Paillet and Châne.
const int sig1 = 1, sig2 = 3, sig3 = 1, sig4 = 2, sig5 = 3, sig6 = 3;
chan Mot_Start, Mot_Stop, Val_Open, Val_Close, Bp_Good, Bl_Full;</declaration>
  <template>
    <name>Control</name>
    <declaration>clock c;</declaration>
    <location id="id0" x="0" y="0">
      <name>Init</name>
      <label kind="invariant">c &lt;= sig1</label>
    </location>
    <location id="id1" x="170" y="0">
      <name>Adcon0</name>
      <label kind="invariant">c &lt;= sig2</label>
    </location>
    <location id="id2" x="340" y="0">
      <name>Adcon1</name>
      <label kind="invariant">c &lt;= sig3</label>
    </location>
    <location id="id3" x="510" y="0">
      <name>Stop</name>
      <label kind="invariant">c &lt;= sig4</label>
    </location>
    <location id="id4" x="680" y="0">
      <name>Filling0</name>
      <label kind="invariant">c &lt;= sig5</label>
    </location>
    <location id="id5" x="850" y="0">
      <name>Filling1</name>
      <label kind="invariant">c &lt;= sig6</label>
    </location>
    <location id="id6" x="0" y="200">
      <name>Error</name>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/><target ref="id1"/>
      <label kind="guard">c == sig1</label>
      <label kind="synchronisation">Mot_Start!</label>
      <label kind="assignment">c = 0</label>
    </transition>
    <transition>
      <source ref="id1"/><target ref="id2"/>
      <label kind="synchronisation">Bp_Good?</label>
      <label kind="assignment">c = 0</label>
    </transition>
    <transition>
      <source ref="id2"/><target ref="id3"/>
      <label kind="guard">c == sig3</label>
      <label kind="synchronisation">Mot_Stop!</label>
      <label kind="assignment">c = 0</label>
    </transition>
    <transition>
      <source ref="id3"/><target ref="id4"/>
      <label kind="guard">c == sig4</label>
      <label kind="synchronisation">Val_Open!</label>
      <label kind="assignment">c = 0</label>
    </transition>
    <transition>
      <source ref="id4"/><target ref="id5"/>
      <label kind="synchronisation">Bl_Full?</label>
      <label kind="assignment">c = 0</label>
    </transition>
    <transition>
      <source ref="id5"/><target ref="id0"/>
      <label kind="guard">c == sig6</label>
      <label kind="synchronisation">Val_Close!</label>
      <label kind="assignment">c = 0</label>
    </transition>
    <transition>
      <source ref="id1"/><target ref="id6"/>
      <label kind="guard">c == sig2</label>
      <label kind="synchronisation">Mot_Stop!</label>
    </transition>
    <transition>
      <source ref="id4"/><target ref="id6"/>
      <label kind="guard">c == sig5</label>
      <label kind="synchronisation">Val_Close!</label>
    </transition>
  </template>
  <system>system Control;</system>
</nta>
