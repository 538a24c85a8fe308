<mujoco model="Two-joint arm with four tendons">
  <!-- It moves in a horizontal plane, and is built in its resting posture, with the elbow at a right
       angle. A pulley at each joint keeps the tendons' moment arms from falling below its radius. -->
  <option timestep="0.0005" gravity="0 0 0"/>

  <default>
    <joint axis="0 0 1" damping="0.05"/>
    <geom contype="0" conaffinity="0"/>
    <site size="0.004"/>
    <default class="pulley">
      <geom type="cylinder" mass="0"/>
    </default>
  </default>

  <worldbody>
    <geom name="trunk" type="capsule" fromto="-0.25 0 0 -0.07 0 0" size="0.02"/>
    <site name="trunk_front" pos="-0.15 0.035 0"/>
    <site name="trunk_back" pos="-0.15 -0.035 0"/>

    <body name="upper_arm">
      <joint name="shoulder" range="-45 45"/>
      <geom type="capsule" fromto="0 0 0 0.3 0 0" size="0.016" mass="1.9"/>
      <geom name="shoulder_pulley" class="pulley" size="0.04 0.008"/>
      <site name="shoulder_front" pos="0 0.07 0"/>
      <site name="shoulder_back" pos="0 -0.07 0"/>
      <site name="upper_front" pos="0.12 0.016 0"/>
      <site name="upper_back" pos="0.12 -0.016 0"/>
      <site name="flexor_origin" pos="0.08 0.016 0"/>
      <site name="extensor_origin" pos="0.13 -0.016 0"/>

      <body name="forearm" pos="0.3 0 0" euler="0 0 90">
        <joint name="elbow" ref="90" range="20 150"/>
        <geom type="capsule" fromto="0 0 0 0.3 0 0" size="0.013" mass="1.1"/>
        <geom name="hand" type="sphere" pos="0.32 0 0" size="0.028" mass="0.4"/>
        <geom name="elbow_pulley" class="pulley" size="0.025 0.008"/>
        <site name="elbow_front" pos="0.03 0.05 0"/>
        <site name="elbow_back" pos="-0.04 -0.04 0"/>
        <site name="flexor_insertion" pos="0.03 0.013 0"/>
        <site name="extensor_insertion" pos="0.06 -0.013 0"/>
        <site name="hand" pos="0.32 0 0"/>
      </body>
    </body>
  </worldbody>

  <tendon>
    <spatial name="shoulder_flexor">
      <site site="trunk_front"/>
      <geom geom="shoulder_pulley" sidesite="shoulder_front"/>
      <site site="upper_front"/>
    </spatial>
    <spatial name="shoulder_extensor">
      <site site="trunk_back"/>
      <geom geom="shoulder_pulley" sidesite="shoulder_back"/>
      <site site="upper_back"/>
    </spatial>
    <spatial name="elbow_flexor">
      <site site="flexor_origin"/>
      <geom geom="elbow_pulley" sidesite="elbow_front"/>
      <site site="flexor_insertion"/>
    </spatial>
    <spatial name="elbow_extensor">
      <site site="extensor_origin"/>
      <geom geom="elbow_pulley" sidesite="elbow_back"/>
      <site site="extensor_insertion"/>
    </spatial>
  </tendon>
</mujoco>
